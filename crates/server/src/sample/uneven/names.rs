//! Made-up names with a real campus's variety: common and rare ones, accents, and several scripts.

use rand::{Rng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// Given names and family names that go together, each with the commonest first. A `_` stands for a space.
const TRADITIONS: [(&str, &str); 9] = [
    (
        "James Emma Olivia Michael Sarah Daniel Emily Matthew Hannah Jacob Grace Samuel Abigail Ethan Madison Noah \
         Chloe Tyler Rachel Benjamin Megan Luke Katherine Jack Zoe Owen Ruth Caleb Paige Wyatt Siobhán Niamh Seán",
        "Smith Johnson Williams Brown Jones Miller Davis Wilson Anderson Taylor Thomas Moore Martin Jackson White \
         Harris Clark Lewis Robinson Walker Young Allen King Wright Scott Baker Adams Nelson Campbell Mitchell \
         O'Brien O’Connor McDonald MacLeod Fitzgerald Sullivan Whitaker Underwood Vaughn Yates Zimmerman Quinn",
    ),
    (
        "María José Juan Sofía Carlos Ana Luis Camila Diego Valentina Andrés Lucía João Inês Ángel Mateo Ximena \
         Raúl Beatriz Thiago Óscar Itzel María_Fernanda Juan_Pablo",
        "García Rodríguez Martínez Hernández López González Pérez Sánchez Ramírez Torres Flores Rivera Gómez Díaz \
         Silva Santos Oliveira Muñoz Peña Núñez Álvarez Ibáñez Gonçalves Araújo de_la_Cruz del_Río",
    ),
    (
        "Wei Jing Min Yan Hao Xin Jia Yu Mei Ji-woo Min-jun Seo-yeon Haruto Yui Kenji Aiko Linh Minh Anh Đức Thảo \
         Phương Xiaoming Zhen",
        "Wang Li Zhang Chen Liu Kim Lee Nguyen Park Yang Huang Wu Zhou Xu Ng Choi Sato Suzuki Takahashi Watanabe \
         Nguyễn Trần Phạm Đặng Satō",
    ),
    (
        "Priya Rahul Ananya Arjun Aditi Rohan Neha Vikram Maya Sanjay Deepa Karthik Ishaan Lakshmi Farhan Nusrat",
        "Patel Singh Kumar Sharma Shah Gupta Khan Reddy Rao Iyer Das Banerjee Chatterjee Nair Mehta Hossain Perera \
         Venkataraman",
    ),
    (
        "Mohammed Fatima Ahmed Aisha Omar Layla Ali Noor Yusuf Zainab Hassan Mariam Reza Shirin Emre Ayşe İbrahim \
         Çağla Ömer Noa Eitan",
        "Ahmed Ali Hassan Hussein Rahman Khalil Nasser Al-Farsi El-Sayed Hosseini Karimi Yılmaz Kaya Şahin Çelik \
         Öztürk Doğan Cohen Levi",
    ),
    (
        "Chinedu Amara Kwame Ngozi Oluwaseun Abena Thabo Zanele Kofi Adaeze Tendai Wanjiru Abebe Imani Sékou",
        "Okeke Mensah Adeyemi Diallo Mwangi Nkosi Osei Abubakar Dlamini Kamau Traoré Tesfaye Eze Ndlovu N'Diaye",
    ),
    (
        "Anna Lukas Léa Émile Sophie Jürgen Élodie François Giulia Matteo Søren Åsa Björn Maëlle Sanne Þóra Zoë",
        "Müller Schmidt Dubois Rossi Schneider Lefèvre Bianchi Weiß Jansen van_der_Berg de_Vries Møller Sørensen \
         Åberg Lindström Häkkinen D'Angelo Ødegård Guðmundsdóttir",
    ),
    (
        "Piotr Katarzyna Łukasz Małgorzata Jan Olga Ivan Tomáš Zsófia Jiří Ștefan Milica Oleksandr Žofie",
        "Nowak Novák Kovács Wójcik Petrov Popescu Horvat Dvořák Szabó Jovanović Đorđević Shevchenko Żak Černý",
    ),
    (
        "Aaliyah Jordan Alex Taylor Morgan Kai Riley Jayden Destiny Malik Leilani Avery Xavier Nia Dakota",
        "Washington Jefferson Brooks Coleman Henderson Jenkins Freeman Begay Yazzie Kealoha Ellis Ingram Tuiasosopo",
    ),
];
/// Indexes into [`TRADITIONS`], each as often as it should be drawn.
const MIX: [usize; 20] = [0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 6, 7, 8];
/// Names as some directories send them: in their own script, or in one case.
const AS_SENT: &str = "王芳 李娜 刘洋 陈静 佐藤_花子 김민준 이서연 Анна_Иванова Дмитрий_Соколов Олена_Коваль \
    Γιώργος_Παπαδόπουλος محمد_حسن فاطمة_الزهراء נועה_לוי अनन्या_शर्मा สมชาย_ใจดี JOHN_CARTER mary_ellis Sukarno";

const SUBJECTS: &str = "Business Psychology Computer_Science Biology Nursing Economics Education Law Medicine \
    Mechanical_Engineering English History Mathematics Chemistry Political_Science Accounting Sociology Physics \
    Electrical_Engineering Civil_Engineering Communication Architecture Public_Health Pharmacy Fine_Arts Music \
    Philosophy Geography Anthropology Statistics Linguistics Social_Work Dentistry Geology Theatre Film_Studies \
    Agriculture Veterinary_Science Marketing Finance Journalism Classics Astronomy Oceanography Theology Urban_Planning \
    Études_Françaises Łódź_Exchange";
const LEVELS: [&str; 6] = ["Undergraduate", "Master's", "Teaching Staff", "Doctoral", "Research Group", "Office"];
const RECORDS: &str = "Coursework Lecture_Notes Exam_Scripts Grade_Sheets Advising_Notes Lab_Reports Theses \
    Attendance_Records Placement_Reports Committee_Minutes Applications Ethics_Approvals Field_Trips Résumés";

fn words(list: &str) -> Vec<String> {
    list.split_whitespace().map(|word| word.replace('_', " ")).collect()
}

/// One of them, and more often an early one.
fn common<'a>(random: &mut ChaCha8Rng, pool: &'a [String]) -> &'a str {
    &pool[(random.r#gen::<f64>().powi(2) * pool.len() as f64) as usize]
}

pub struct Names {
    traditions: Vec<[Vec<String>; 2]>,
    as_sent: Vec<String>,
    subjects: Vec<String>,
    records: Vec<String>,
}

impl Names {
    pub fn new() -> Self {
        let traditions = TRADITIONS.iter().map(|(given, family)| [words(given), words(family)]).collect();
        Self { traditions, as_sent: words(AS_SENT), subjects: words(SUBJECTS), records: words(RECORDS) }
    }

    fn tradition(&self, random: &mut ChaCha8Rng) -> &[Vec<String>; 2] {
        &self.traditions[MIX.choose(random).copied().unwrap_or_default()]
    }

    pub fn person(&self, random: &mut ChaCha8Rng) -> String {
        let [given, family] = self.tradition(random);
        let [other_given, other_family] = self.tradition(random);
        let (given, family) = (common(random, given), common(random, family));
        match random.gen_range(0..100) {
            0 => common(random, &self.as_sent).to_owned(),
            1..8 => format!("{given} {family}-{}", common(random, other_family)),
            8..25 => format!("{given} {} {family}", common(random, other_given)),
            25..50 => format!("{} {family}", common(random, other_given)),
            _ => format!("{given} {family}"),
        }
    }

    /// The name of the programme with this number, counted from 0. The first 288 all differ.
    pub fn programme(&self, number: usize) -> String {
        let (level, subject) = (number / self.subjects.len(), number % self.subjects.len());
        format!("{} {}", self.subjects[subject], LEVELS[level % LEVELS.len()])
    }

    pub fn folder(&self, random: &mut ChaCha8Rng) -> String {
        let (subject, records) = (common(random, &self.subjects), common(random, &self.records));
        format!("{subject} {} {records} {}", random.gen_range(100..700), random.gen_range(2015..2027))
    }
}
